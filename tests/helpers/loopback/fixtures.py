"""Point every service at the stand-ins, and refuse any other address."""

import socket
from types import SimpleNamespace

import pytest

from loopback import world
from loopback.earth_engine import TOKEN, EarthEngine
from loopback.web import Web


def environment(engine, web):
    return {
        "GEODA_EARTH_ENGINE_URL": engine.url,
        "GEODA_EARTH_ENGINE_PROJECT": "generated-project",
        "GEODA_EARTH_ENGINE_TOKEN": TOKEN,
        "GEODA_PLANETARY_COMPUTER_URL": f"{web.url}/stac",
        "GEODA_PLANETARY_COMPUTER_TOKEN_URL": f"{web.url}/token",
        "GEODA_EARTH_SEARCH_URL": f"{web.url}/stac",
        "GEODA_NASA_POWER_URL": f"{web.url}/power",
        "GEODA_ISRIC_URL": f"{web.url}/isric",
        "NO_PROXY": "127.0.0.1",
        "no_proxy": "127.0.0.1",
    }


@pytest.fixture(scope="session")
def servers():
    engine, web = EarthEngine({}), Web({}, world.power, world.web_files())
    yield engine, web
    engine.close()
    web.close()


@pytest.fixture
def services(servers, tmp_path, monkeypatch):
    """The stand-ins with the generated farm, an empty cache, and no waiting between retries."""
    engine, web = servers
    engine.assets, web.collections = dict(world.engine_assets()), dict(world.stac_collections())
    engine.most_bytes, engine.refused, web.projection_fields = 48 * 2**20, 0, True
    web.round, web.broken, web.edit_item = web.round + 1, {}, lambda item: item
    for server in servers:
        server.log, server.faults, server.busiest, server.delay = [], [], 0, 0.0
    for name, value in (environment(engine, web) | {"GEODA_CACHE": str(tmp_path / "cache")}).items():
        monkeypatch.setenv(name, value)
    monkeypatch.delenv("GEODA_CATALOG", raising=False)
    monkeypatch.setattr("geoda.sources.catalog.services.web.BACKOFF_S", 0.0)
    monkeypatch.setattr("googleapiclient.http.random", SimpleNamespace(random=lambda: 0.0))
    look_up = socket.getaddrinfo

    def only_loopback(host, *rest, **options):
        assert host in ("127.0.0.1", "localhost", None), f"a test tried to reach {host}"
        return look_up(host, *rest, **options)

    monkeypatch.setattr(socket, "getaddrinfo", only_loopback)
    return SimpleNamespace(engine=engine, web=web, cache=tmp_path / "cache")
