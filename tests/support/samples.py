"""Drives a controller by hand, with no master."""


class Now(dict):
    def __init__(self, period, values):
        super().__init__(values)
        self.period = period


class Driver:
    """Call it with one sample's inputs, and it gives the command. `outputs` holds the rest."""

    def __init__(self, controller, period=1.0):
        self.controller, self.period, self.state = controller, period, controller.start()

    def __call__(self, **inputs):
        now = Now(self.period, {**getattr(self.controller, "defaults", {}), **inputs})
        self.state, self.outputs = self.controller.step(self.state, now)
        assert set(self.outputs) == set(self.controller.outputs)
        return self.outputs["command"]
