"""Runs a model-based controller against a model that is given as a CasADi expression."""

import casadi as ca
import numpy as np

from pycosim.controllers.dynamics import Dynamics


class Now(dict):
    """One sample. An input that is a function of time can be looked up ahead."""

    def __init__(self, controller, time=0.0, period=1.0, **inputs):
        super().__init__(controller.defaults | inputs)
        self.time, self.period, self.warnings = time, period, []

    def __getitem__(self, name):
        return self.ahead(name, 0.0)

    def ahead(self, name, seconds):
        value = super().__getitem__(name)
        return value(self.time + seconds) if callable(value) else value

    def warn(self, message):
        self.warnings.append(message)


def dynamics(equations, states, inputs, outputs=(), parameters=None):
    """`equations(**symbols)` gives the derivatives, then the outputs."""
    groups = (states, inputs, parameters or {}, ["time"])
    vectors = [ca.SX.sym("v", len(group)) for group in groups]
    symbols = {
        name: vector[index]
        for group, vector in zip(groups, vectors, strict=True)
        for index, name in enumerate(group)
    }
    values = ca.vertcat(*equations(**symbols))
    function = ca.Function("f", vectors, ca.vertsplit(values, [0, len(states), values.numel()]))
    return Dynamics(
        name="Test",
        function=function,
        states=states,
        inputs=inputs,
        outputs=tuple(outputs),
        parameters=parameters or {},
    )


def close_loop(controller, advance, state, samples, period=1.0, **inputs):
    """Rows of states and outputs. `advance(state, outputs)` is the plant over one sample."""
    memory, rows = controller.start(), []
    for sample in range(samples):
        now = Now(controller, sample * period, period, **inputs, **state)
        memory, outputs = controller.step(memory, now)
        rows.append(state | outputs | {"warnings": now.warnings})
        state = advance(state, outputs)
    return {
        name: [row[name] for row in rows] if name == "warnings" else np.array([row[name] for row in rows])
        for name in rows[0]
    }
