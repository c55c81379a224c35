"""The version, where the engine can read it too."""

VERSION = "1.1.0"
