"""From a spec to an exact program over the cells of the joint distribution."""
