<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-terrafold-project">
    <comment>Terrafold project</comment>
    <sub-class-of type="application/json"/>
    <icon name="terrafold"/>
    <glob pattern="*.terrafold"/>
  </mime-type>
</mime-info>
