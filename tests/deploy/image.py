"""Carries out the Dockerfile in a folder that stands for the image's root."""

import hashlib
import json
import os
import re
import shutil
import site
import subprocess
import sysconfig
import venv
from pathlib import Path

from tests.deploy.files import assignments, instructions
from tests.support import ROOT

_COMPILED_AFRESH = "millplan_galvanizing"


class Image:
    def __init__(self, root):
        self.root = self.workdir = root
        self.environment = {}
        self._base = self._python(root / "usr")
        for keyword, text in instructions():
            self._carry_out(keyword, re.sub(r"(?<![\w.])/(opt|var)/", rf"{root}/\1/", text))

    def variables(self):
        """What a process in the image starts with."""
        return {"PATH": self._base["PATH"], **self.environment}

    def _carry_out(self, keyword, text):
        if keyword == "ENV":
            self.environment |= assignments(text)
        elif keyword == "WORKDIR":
            self.workdir = Path(text)
            self.workdir.mkdir(parents=True)
            self._seed_kernels(self.workdir / "kernels")
        elif keyword == "COPY":
            self._copy(*text.split())
        elif keyword == "RUN":
            variables = self._base | self.environment
            subprocess.run(text, shell=True, check=True, cwd=self.workdir, env=variables)
        elif keyword == "ENTRYPOINT":
            self.entrypoint = json.loads(text)
        elif keyword == "HEALTHCHECK":
            self.healthcheck = json.loads(text.partition("CMD")[2])
        else:
            assert keyword in ("FROM", "USER", "EXPOSE", "CMD"), keyword

    def _copy(self, *words):
        *sources, target = words
        (self.workdir / target).mkdir(parents=True, exist_ok=True)
        for source in (ROOT / name for name in sources):
            if source.is_dir():
                skipped = shutil.ignore_patterns("__pycache__")
                shutil.copytree(source, self.workdir / target, ignore=skipped, dirs_exist_ok=True)
            else:
                shutil.copy(source, self.workdir / target)

    def _python(self, prefix):
        """The base image: a Python that has this environment's dependencies, to save downloads.

        A folder named in a .pth file has its own .pth files ignored. So the checkout, which is
        installed through one, cannot be imported.
        """
        venv.create(prefix, symlinks=True)
        self.packages = Path(sysconfig.get_path("purelib", "venv", {"base": prefix}))
        (self.packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
        ours = ("PYTHON", "MILLPLAN_", "NUMBA_")
        inherited = {name: text for name, text in os.environ.items() if not name.startswith(ours)}
        return inherited | {"PATH": f"{prefix}/bin:{os.defpath}"}

    def _seed_kernels(self, cache):
        """Saves minutes of compiling: Numba takes over the checkout's kernels if they are current.

        One service is left out, so that the Dockerfile's own warm step has work to do.
        """
        for parent in (ROOT / "shared", *(ROOT / "services").iterdir()):
            for file in parent.rglob("__pycache__/*.nb[ic]"):
                folder = self.packages / file.parent.parent.relative_to(parent)
                if _COMPILED_AFRESH not in folder.parts:
                    name = f"{folder.name}_{hashlib.sha1(bytes(folder)).hexdigest()}"
                    (cache / name).mkdir(parents=True, exist_ok=True)
                    shutil.copy(file, cache / name)
