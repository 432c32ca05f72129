"""Meshes and CAD files that users bring."""
