"""The docks. Each edits the document and shows it; none talks to another."""
