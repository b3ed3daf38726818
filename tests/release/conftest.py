import io
import subprocess
import tarfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
# One commit for each format of the stored data.
RELEASES = ["7a0b7a8", "64cb3de"]


@pytest.fixture(scope="module", params=RELEASES)
def release(request, tmp_path_factory):
    """A folder with a release's code."""
    shallow = ["git", "rev-parse", "--is-shallow-repository"]
    if not (ROOT / ".git").exists() or subprocess.check_output(shallow, cwd=ROOT).strip() == b"true":
        pytest.skip("there is no git history to take the release from")
    folder, packed = tmp_path_factory.mktemp("release"), ["git", "archive", request.param]
    with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(packed, cwd=ROOT))) as archive:
        archive.extractall(folder, filter="data")
    return folder
