"""A bare FMPy co-simulation host that keeps the FMU's log."""

from fmpy import calloc, extract, fmi2, free, read_model_description


class Host:
    def __init__(self, path, folder):
        if not (folder / "modelDescription.xml").exists():
            extract(str(path), str(folder))
        self.folder = folder
        self.description = read_model_description(str(folder), validate=False)
        self.variables = {variable.name: variable for variable in self.description.modelVariables}
        self.log = []

    def start(self, logging=False, **settings):
        self.fmu = fmi2.FMU2Slave(
            guid=self.description.guid,
            unzipDirectory=str(self.folder),
            modelIdentifier=self.description.coSimulation.modelIdentifier,
        )
        self.callbacks = fmi2.fmi2CallbackFunctions()
        self.callbacks.logger = fmi2.fmi2CallbackLoggerTYPE(
            lambda *call: self.log.append(call[-1].decode() % ())
        )
        self.callbacks.allocateMemory = fmi2.fmi2CallbackAllocateMemoryTYPE(calloc)
        self.callbacks.freeMemory = fmi2.fmi2CallbackFreeMemoryTYPE(free)
        self.fmu.instantiate(callbacks=self.callbacks, loggingOn=logging)
        self.initialize(**settings)
        return self

    def initialize(self, time=0.0, tolerance=None, **values):
        self.fmu.setupExperiment(tolerance=tolerance, startTime=time)
        self.set(**values)
        self.fmu.enterInitializationMode()
        self.fmu.exitInitializationMode()

    def set(self, **values):
        for name, value in values.items():
            variable = self.variables[name]
            getattr(self.fmu, f"set{variable.type}")([variable.valueReference], [value])

    def __getitem__(self, name):
        variable = self.variables[name]
        value = getattr(self.fmu, f"get{variable.type}")([variable.valueReference])[0]
        return value.decode() if isinstance(value, bytes) else value

    def step(self, time, step):
        self.fmu.doStep(time, step)

    def steps(self, step, stop):
        """Steps from zero to `stop`, and yields the time after each step."""
        for i in range(round(stop / step)):
            self.step(i * step, step)
            yield (i + 1) * step
