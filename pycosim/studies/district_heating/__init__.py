"""A district-heating substation and its condensing boiler."""
