"""The files of DEMs that terrain corrections use."""

from smooth.terrain.layer_files import read_dem

__all__ = ["read_dem"]
