"""Panels and results: in the store itself, or as files in a folder or a bucket."""

from worker.blobs.access import Blobs

__all__ = ["Blobs"]
