"""Makes the Modelica library travel with the Python package."""
