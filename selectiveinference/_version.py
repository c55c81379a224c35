"""The version, where the engine can read it too."""

VERSION = "1.2.0"
