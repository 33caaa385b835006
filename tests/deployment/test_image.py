import os
import shutil
import subprocess
from pathlib import Path

import httpx
import pytest

import sgfa
from tests.deployment.images import Image
from tests.live import START_SECONDS, Process, until
from tests.servers import free_ports
from tests.service.samples import SMALL, frame_of

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def image(program, tmp_path_factory):
    if os.geteuid():
        pytest.skip("building the image without an engine needs root")
    for name in ("buildah", "debootstrap", "unshare"):
        program(name)
    folder = tmp_path_factory.mktemp("image")
    try:
        yield Image(folder, Path(__file__).parents[2])
    finally:
        shutil.rmtree(folder)  # several gigabytes


@pytest.fixture
def volume(tmp_path):
    (tmp_path / "volume").mkdir()
    return tmp_path / "volume"


def stop_first_process(container):
    """As `docker stop` does. Returns its exit status."""
    container.descendants()[0].terminate()
    return container.process.wait(30)


def test_it_adds_under_600_mb_to_its_base(image):
    print(f"The image adds {image.added_bytes / 1e6:.0f} MB to its base.")
    assert image.added_bytes < 600e6


def test_it_serves_as_its_own_user_with_a_read_only_root(image, volume, tmp_path):
    port, closed = free_ports(2)
    # Docker passes the user's proxy into every container. This one does not answer.
    variables = {"SGFA_API_KEYS": "key", "http_proxy": f"http://127.0.0.1:{closed}"}

    def healthy():
        check = [*image.config["Healthcheck"]["Test"][1:], "--port", port]
        words = map(str, image.command(check, volume, **variables))
        return subprocess.run(list(words), capture_output=True).returncode == 0

    assert not healthy()
    serve = [*image.config["Cmd"], "--host", "127.0.0.1", "--port", port]
    frame, url = frame_of(SMALL), f"http://127.0.0.1:{port}"
    frame.to_parquet(tmp_path / "panel.parquet")
    frame.to_excel(tmp_path / "panel.xlsx")
    frame.to_csv(tmp_path / "panel.csv")
    with Process(image.command(serve, volume, **variables), tmp_path / "log") as container:
        until(lambda: container.process.poll() is not None or healthy(), START_SECONDS)
        assert healthy(), container.log.read_text()
        with sgfa.Client(url, api_key="key") as client:
            for name in ("panel.parquet", "panel.xlsx", "panel.csv"):
                model = client.fit(tmp_path / name, SMALL["groups"], method="refined", resamples=2)
                assert model.loadings.shape[0] == 24
            client.keep_model("m", model)
            client.fit(frame, SMALL["groups"], previous="m")
            client.backtest(frame, SMALL["groups"], origins=3)
        with httpx.Client(
            base_url=url, headers={"Authorization": "Bearer key"}, timeout=90, trust_env=False
        ) as http:
            http.post("/v1/models/m/forecasts").raise_for_status()
            for path in ("/v1/models/m/report", "/docs/static/swagger-ui-bundle.js"):
                http.get(path).raise_for_status()
        first = container.descendants()[0]
        assert {each.uids().real for each in [first, *first.children(recursive=True)]} == {10001}
        assert os.statvfs(f"/proc/{first.pid}/root").f_flag & os.ST_RDONLY
        assert stop_first_process(container) == 0
    assert not container.events(level="warning") + container.events(level="error")


def test_its_extras_import(image, volume):
    words = image.command(["python", "-c", "import rdata, worker.blobs.s3"], volume)
    subprocess.run([str(word) for word in words], check=True)


def test_a_worker_that_is_the_first_process_stops_while_it_loads(image, volume, tmp_path):
    command = image.command(["sgfa", "worker"], volume, SGFA_REDIS_URL="unix:///data/absent.sock")
    with Process(command, tmp_path / "log") as container:
        until(lambda: container.events("loading kernels"))
        assert stop_first_process(container) == 0


def test_a_worker_says_so_when_it_can_neither_find_nor_keep_kernels(image, volume, tmp_path):
    variables = {"SGFA_REDIS_URL": "unix:///data/absent.sock", "NUMBA_CACHE_DIR": "/absent"}
    volume.chmod(0o500)
    with Process(
        image.command(["sgfa", "worker"], volume, **variables), tmp_path / "log"
    ) as worker:
        until(lambda: "NUMBA_CACHE_DIR" in worker.log.read_text(), what="the warning")
        stop_first_process(worker)
