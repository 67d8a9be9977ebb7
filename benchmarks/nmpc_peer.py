"""The substation's NMPC in do-mpc. It runs in an environment of its own, and imports nothing of ours.

Reads the job as JSON from stdin, and writes the moves and each call's CPU time to the file that it is given.
"""

import json
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np

IPOPT = {
    "tol": 1e-6,
    "warm_start_init_point": "yes",
    "mu_init": 1e-6,
    "warm_start_bound_push": 1e-8,
    "warm_start_mult_bound_push": 1e-8,
    "print_level": 0,
    "sb": "yes",
}


def replay(job: dict[str, Any]) -> dict[str, Any]:
    warnings.simplefilter("ignore")  # about do-mpc's optional parts, and its use of numpy on CasADi values
    import do_mpc

    model = do_mpc.model.Model("continuous")
    states = model.set_variable("_x", "states", (len(job["samples"][0]["states"]), 1))
    inputs = [model.set_variable("_u" if name in job["commands"] else "_p", name) for name in job["inputs"]]
    function = ca.Function.deserialize(job["function"])
    model.set_rhs("states", function(states, ca.vertcat(*inputs), job["parameters"], 0)[0])
    model.setup()

    mpc = do_mpc.controller.MPC(model)
    mpc.set_param(
        n_horizon=job["horizon"],
        t_step=job["period"],
        collocation_deg=1,
        collocation_ni=1,
        store_lagr_multiplier=False,
        store_solver_stats=[],
        nlpsol_opts={"print_time": False, **{f"ipopt.{key}": value for key, value in IPOPT.items()}},
    )
    inputs = [(model.u if name in job["commands"] else model.p)[name] for name in job["inputs"]]
    outputs = function(model.x["states"], ca.vertcat(*inputs), job["parameters"], 0)[1]
    tracking = effort = 0
    for name, target in job["targets"].items():
        value = outputs[job["outputs"].index(name)]
        tracking += target["weight"] * (value - job["setpoints"][name]) ** 2
        tracking += target["penalty"] * ca.fmax(value - target["max"], 0) ** 2
    for name, command in job["commands"].items():
        effort += command["weight"] * model.u[name] ** 2
        mpc.bounds["lower", "_u", name], mpc.bounds["upper", "_u", name] = command["min"], command["max"]
    mpc.set_objective(lterm=(tracking + effort) / 1000, mterm=tracking / 1000)
    mpc.set_rterm(**dict.fromkeys(job["commands"], 0.0))
    loads = mpc.get_p_template(1)
    mpc.set_p_fun(lambda _: loads)
    mpc.setup()
    mpc.x0 = np.array(job["samples"][0]["states"])
    for name, command in job["commands"].items():
        mpc.u0[name] = command["min"]
    mpc.set_initial_guess()

    moves, seconds = [], []
    for sample in job["samples"]:
        loads["_p", 0] = np.array([sample[name] for name in job["inputs"] if name not in job["commands"]])
        measured = np.array(sample["states"])
        began = time.process_time()
        move = mpc.make_step(measured)
        seconds.append(time.process_time() - began)
        moves.append(move.ravel().tolist())
    return {"moves": moves, "seconds": seconds}


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(json.dumps(replay(json.load(sys.stdin))), encoding="utf-8")
