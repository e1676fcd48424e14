"""The program that drives gmsh, in a process of its own. See `gmsh_session` for why.

It reads job.json in its working folder, does the job's task, which is the `work` of the module with that
name, and writes answer.json. Lengths are in millimetres. It imports nothing else of modalife, so that it
starts quickly.
"""

import json
import os
import threading
from importlib import import_module
from pathlib import Path

from .kernel import Job, Refusal, set_options


def main() -> None:
    _end_with_parent()
    job = json.loads(Path("job.json").read_text(encoding="utf-8"))
    answer: Job = {"warnings": [], "bodies": {}}
    try:
        import gmsh
    except (ImportError, OSError) as error:
        answer["missing"] = str(error)
    else:
        gmsh.initialize([], readConfigFiles=False)
        try:
            # One thread keeps the mesh the same from run to run.
            set_options(gmsh, {"General.Terminal": 0, "General.NumThreads": 1})
            import_module(f".{job['task']}", __name__).work(gmsh, job, answer)
        except Refusal as refusal:
            answer["refusal"] = str(refusal)
        except ImportError as error:
            answer["missing"] = str(error)
        except Exception as error:  # gmsh raises nothing more specific
            answer["failure"] = str(error)
    Path("answer.json").write_text(json.dumps(answer), encoding="utf-8")


def _end_with_parent() -> None:
    """The parent holds standard input open and writes nothing, so its end is the parent's end."""
    lifeline = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # gmsh must not wait for the answer to a question

    def watch() -> None:
        os.read(lifeline, 1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
