"""The project file, as frozen models."""

from data.project.dispatch import DispatchSettings
from data.project.file import Project
from data.project.load import load_project
from data.project.plant import Plant
from data.project.solar import ForecastSettings, Solar
from data.project.source import Series, SeriesFile

__all__ = [
    "DispatchSettings",
    "ForecastSettings",
    "Plant",
    "Project",
    "Series",
    "SeriesFile",
    "Solar",
    "load_project",
]
