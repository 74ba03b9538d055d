"""What the panels remember from one day to the next."""

from qtpy.QtCore import QSettings

SIDE_BY_SIDE = "side_by_side"
FOLDER = "folder"  # of the last picture that was opened, or the last project


def settings() -> QSettings:
    return QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "napari-retarget", "panels")
