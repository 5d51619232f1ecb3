"""The parts of a family that learns one classifier for all classes. This folder is no family itself."""
