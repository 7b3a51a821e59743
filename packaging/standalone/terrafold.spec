# PyInstaller's recipe for the bundle; packaging/bundle.sh runs it.

import sys
from pathlib import Path

sys.path.insert(0, SPECPATH)
import contents
import notices

analysis = Analysis(
    [str(Path(SPECPATH, "launcher.py"))],
    pathex=[SPECPATH, str(contents.ROOT)],
    datas=contents.data_files(),
    hiddenimports=contents.modules_imported_by_name(),
    excludes=contents.UNWANTED_MODULES,
    module_collection_mode=dict.fromkeys(contents.KEPT_AS_SOURCE, "py"),
)
files = contents.wanted(analysis.binaries + analysis.datas)
program = EXE(PYZ(analysis.pure), analysis.scripts, exclude_binaries=True, name="terrafold")
COLLECT(program, files, name="terrafold")

bundle = Path(DISTPATH, "terrafold")
contents.finish(bundle / "_internal")
notices.write(bundle / "notices", [*files, *analysis.pure], Path(workpath, "notices"))
