"""A running scenario as an OPC UA and a Modbus TCP server. `command.serve` is the way in."""
