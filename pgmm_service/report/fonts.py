"""The report's fonts, from installed packages and not from the system."""

from pathlib import Path

import font_source_sans_pro
import matplotlib

_SOURCE_SANS = Path(font_source_sans_pro.font_directory)
_DEJAVU = Path(matplotlib.get_data_path()) / "fonts" / "ttf"

FAMILIES = ("Source Sans Pro", "DejaVu Sans")
FILES = {
    "regular": _SOURCE_SANS / "SourceSansPro-Regular.ttf",
    "bold": _SOURCE_SANS / "SourceSansPro-Semibold.ttf",
    "italic": _SOURCE_SANS / "SourceSansPro-It.ttf",
    "fallback": _DEJAVU / "DejaVuSans.ttf",
    "mono": _DEJAVU / "DejaVuSansMono.ttf",
}
