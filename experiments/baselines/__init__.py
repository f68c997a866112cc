"""The methods that ShapeDiscover is compared with."""
