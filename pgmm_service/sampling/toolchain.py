"""Finds or installs CmdStan, and keeps the programs that it has compiled."""

import hashlib
import logging
import os
import platform
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
import urllib.request
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from pgmm_service.errors import PgmmError
from pgmm_service.folder_guard import exclusive
from pgmm_service.resources import home, state_folder

VERSION = "2.37.0"
ARCHIVE_SHA256 = "635e2e1cf9c4774c9019001325354d3610bae2adc4ed5af2fed87872dfc671fc"
_RELEASE = (
    f"https://github.com/stan-dev/cmdstan/releases/download/v{VERSION}/cmdstan-{VERSION}.tar.gz"
)
_INSTALLED = "pgmm-archive.sha256"  # Written last, so that a broken build is never used.
# The object file stands for the compiler that made it, which need not be at hand any more.
_MAIN = "src/cmdstan/main.o"
_IDENTIFYING = ("makefile", "make/local", "bin/stanc", _MAIN)
HOW_TO_INSTALL = "run `pgmm install-cmdstan`, or set CMDSTAN to the folder of a built CmdStan"


@dataclass(frozen=True)
class Toolchain:
    """A built CmdStan."""

    folder: Path

    @cached_property
    def version(self) -> str:
        """As its makefile states it."""
        stated = re.search(
            r"CMDSTAN_VERSION := (\S+)", (self.folder / "makefile").read_text("utf-8")
        )
        return stated[1] if stated else "of unknown version"

    @cached_property
    def digest(self) -> str:
        """Its place counts too, since a compiled program loads a library from there."""
        settings = (
            self.folder,
            platform.machine(),
            os.environ.get("CXX"),
            os.environ.get("CXXFLAGS"),
        )
        digest = hashlib.sha256(ascii(tuple(map(str, settings))).encode())
        for path in (self.folder / name for name in _IDENTIFYING):
            digest.update(hashlib.sha256(path.read_bytes() if path.is_file() else b"").digest())
        return digest.hexdigest()

    def executable(self, program: Path) -> Path:
        """The compiled program. Once it is in the cache, nothing is locked or written."""
        source = program.read_bytes()
        cache = state_folder() / "programs"
        target = cache / hashlib.sha256(self.digest.encode() + source).hexdigest() / program.stem
        if not target.exists():
            try:
                cache.mkdir(parents=True, exist_ok=True)
                with exclusive(cache):
                    if not target.exists():
                        self._compile(program.name, source, target)
            except OSError as error:
                raise PgmmError(
                    f"cannot keep a compiled program in {cache}: {error.strerror}; "
                    "set PGMM_HOME to a writable folder"
                ) from None
        return target

    def activate(self) -> None:
        """Point cmdstanpy here, and leave the telling of errors to pgmm."""
        os.environ["CMDSTAN"] = str(self.folder)
        logger = logging.getLogger("cmdstanpy")
        logger.handlers = [logging.NullHandler()]
        logger.propagate = False

    def _compile(self, name: str, source: bytes, target: Path) -> None:
        self.activate()
        import cmdstanpy

        with tempfile.TemporaryDirectory() as scratch:
            (Path(scratch) / name).write_bytes(source)
            try:
                built = cmdstanpy.compile_stan_file(Path(scratch) / name)
            except (ValueError, RuntimeError) as error:
                raise PgmmError(f"CmdStan could not compile {name}: {str(error)[-2000:]}") from None
            target.parent.mkdir(exist_ok=True)
            Path(shutil.copy(built, target.with_suffix(".partial"))).replace(target)


def find_toolchain() -> Toolchain | None:
    """The CmdStan that CMDSTAN names, else pgmm's own, else the newest under ~/.cmdstan."""
    if stated := os.environ.get("CMDSTAN"):
        if not _is_built(Path(stated)):
            raise PgmmError(
                f"CMDSTAN names {stated}, which is not a built CmdStan; {HOW_TO_INSTALL}"
            )
        return Toolchain(Path(stated).resolve())
    own = state_folder() / "cmdstan"
    if (own / _INSTALLED).exists():
        return Toolchain(own.resolve())
    others = [path for path in home().glob(".cmdstan/cmdstan-*") if _is_built(path)]
    newest = max(
        others, key=lambda path: list(map(int, re.findall(r"\d+", path.name))), default=None
    )
    return Toolchain(newest.resolve()) if newest else None


def install(archive: Path | None, sha256: str) -> Toolchain:
    """Build CmdStan in pgmm's own folder, from an archive or else from the pinned release."""
    folder = state_folder() / "cmdstan"
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with exclusive(folder.parent), tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            marker = folder / _INSTALLED
            if not (marker.exists() and marker.read_text() == sha256):
                unpacked = _unpack(
                    archive or _download(Path(scratch)), sha256, Path(scratch) / "tree"
                )
                shutil.rmtree(folder, ignore_errors=True)
                _build(unpacked.rename(folder))
                marker.write_text(sha256)
    except (OSError, tarfile.TarError) as error:
        raise PgmmError(f"cannot install CmdStan in {folder}: {error}") from None
    return Toolchain(folder.resolve())


def _is_built(folder: Path) -> bool:
    return (folder / "makefile").is_file() and (folder / "bin" / "stanc").is_file()


def _download(scratch: Path) -> Path:
    if sys.platform == "linux" and platform.machine() != "x86_64":
        raise PgmmError("this processor needs its own CmdStan archive; give --archive and --sha256")
    try:
        with urllib.request.urlopen(_RELEASE, timeout=60) as response:
            (scratch / "archive").write_bytes(response.read())
    except OSError as error:
        raise PgmmError(
            f"cannot fetch {_RELEASE} ({error}); offline, give --archive FILE"
        ) from None
    return scratch / "archive"


def _unpack(archive: Path, sha256: str, destination: Path) -> Path:
    with archive.open("rb") as file:
        found = hashlib.file_digest(file, "sha256").hexdigest()
    if found != sha256:
        raise PgmmError(
            f"the CmdStan archive has the SHA-256 {found}, not {sha256}; for another release than "
            f"{VERSION}, give its published digest with --sha256"
        )
    # Debian 12's Python predates the extraction filter. The digest above vouches for the content.
    with tarfile.open(archive) as tar:
        tar.extraction_filter = getattr(tarfile, "data_filter", None)
        tar.extractall(destination)
    makefiles = list(destination.glob("*/makefile"))
    if len(makefiles) != 1:
        raise PgmmError(f"{archive.name} is not a CmdStan release")
    return makefiles[0].parent


def _build(folder: Path) -> None:
    """Only what a model links against, which leaves out CmdStan's slow-building tools."""
    with (folder / "make" / "local").open("a", encoding="utf-8") as settings:
        settings.write("\nPRECOMPILED_HEADERS=false\n")  # A gigabyte, for only two programs.
    rule = f"pgmm: bin/stanc {_MAIN} $(LIBSUNDIALS) $(SUNDIALS_TARGETS) $(TBB_TARGETS)\n"
    command = ["make", f"-j{os.cpu_count() or 1}", "-f", "makefile", "-f", "-", "pgmm"]
    done = subprocess.run(
        command, cwd=folder, input=rule, capture_output=True, text=True, errors="replace"
    )
    if done.returncode:
        raise PgmmError(
            f"CmdStan did not build; it needs make and a C++ compiler:\n{done.stderr[-2000:]}"
        )
