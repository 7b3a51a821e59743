#!/usr/bin/env bash
# Add Terrafold to this user's applications menu, and let it open .terrafold files.
# It runs from where it lies, in the bundle or in the source. --remove takes it out again.
set -euo pipefail

here=$(dirname "$(readlink -f "$0")")
parent=$(dirname "$here")
data=${XDG_DATA_HOME:-$HOME/.local/share}
entry=$data/applications/terrafold.desktop
icon=$data/icons/hicolor/scalable/apps/terrafold.svg
file_type=$data/mime/packages/terrafold.xml

if [[ -x $parent/terrafold ]]; then
    program=$parent/terrafold picture=$here/terrafold.svg
else
    program=$parent/run.sh picture=$parent/../resources/icons/terrafold.svg
fi

# A desktop entry's command is unescaped twice, and gives % a meaning.
quoted() { printf '"%s"' "$(sed -e 's/["`$\\]/\\&/g' -e 's/\\/\\\\/g' -e 's/%/%%/g' <<<"$1")"; }

case $* in
'')
    install -D -m 644 "$picture" "$icon"
    install -D -m 644 "$here/terrafold.xml" "$file_type"
    mkdir -p "$(dirname "$entry")"
    { grep -v '^Exec=' "$here/terrafold.desktop" && echo "Exec=$(quoted "$program") %F"; } >"$entry"
    echo "Terrafold is in the applications menu. If you move its folder, run this again."
    ;;
--remove)
    rm -f "$entry" "$icon" "$file_type"
    echo "Terrafold is no longer in the applications menu."
    ;;
*)
    echo "usage: $0 [--remove]" >&2
    exit 2
    ;;
esac

# A desktop that lacks these programs does without their caches.
update-mime-database "$data/mime" &>/dev/null || true
update-desktop-database "$data/applications" &>/dev/null || true
