"""The built-in studies: one folder per plant, one scenario file per study."""
