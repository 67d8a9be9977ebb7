"""Small controllers for tests of the master."""


class Law:
    """A controller without state, from a function of the sample."""

    def __init__(self, law, inputs=("x",), **attributes):
        self.law, self.inputs, self.outputs = law, inputs, ("out",)
        vars(self).update(attributes)

    def start(self):
        return None

    def step(self, state, now):
        return state, {"out": self.law(now)}
