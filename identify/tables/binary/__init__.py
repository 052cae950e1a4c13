"""The files of statistical packages. Only their data are read: nothing in them is run."""
