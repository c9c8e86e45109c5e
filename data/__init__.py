"""Published tables, example projects, and the facts about species and cameras. SOURCES.md gives the credits."""

from pathlib import Path

FOLDER = Path(__file__).parent

__all__ = ["FOLDER"]
