"""The shipped entries, and users' own."""

import subprocess
import sys

import pytest

from geoda import InputError
from geoda.cli import main
from geoda.sources import catalog
from geoda.sources.catalog import entries


@pytest.fixture
def own(tmp_path, monkeypatch):
    def use(text, encoding="utf-8"):
        (tmp_path / "mine.yaml").write_text(text, encoding)
        monkeypatch.setenv("GEODA_CATALOG", str(tmp_path / "mine.yaml"))

    return use


def test_every_entry_is_complete_and_can_be_described(capsys):
    assert main(["catalog"]) == 0
    listed = capsys.readouterr().out
    for name, product in catalog.products().items():
        assert product.licence != "not stated" and product.documentation and f"  {name} " in listed
        assert sum(remark.startswith("Checked against ") for remark in product.remarks) == 1
        assert product.kind != "soil_moisture" or (product.error and product.footprint_m)
        assert all(catalog.entry(alias) is product for alias in product.aliases)
        assert main(["catalog", name]) == 0 and product.licence in capsys.readouterr().out


def test_names_are_forgiving_and_a_slip_gets_a_suggestion():
    assert catalog.entry("Sentinel 2") is catalog.entry("sentinel2") is catalog.entry("S2_L2A")
    with pytest.raises(InputError, match="Did you mean `gridmet`"):
        catalog.entry("gridnet")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_users_file_changes_single_keys(own, monkeypatch, encoding):
    own(
        "version: 1\nservices: {earth-search: {url: 'http://127.0.0.1:1'}}\n"
        "products: {chirps: {borrows: nasa-power}}",
        encoding,
    )
    assert catalog.entry("chirps").borrows == "nasa-power" and catalog.entry("chirps").routes
    assert entries.service("earth-search").url == "http://127.0.0.1:1"
    monkeypatch.setenv("GEODA_EARTH_SEARCH_URL", "http://127.0.0.1:2")
    assert entries.service("earth-search").url == "http://127.0.0.1:2"


def test_a_title_is_printed_where_its_letters_cannot_be(own, monkeypatch):
    own("version: 1\nproducts: {cdl: {title: Maïs}}")
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    assert subprocess.check_output([sys.executable, "-m", "geoda", "catalog", "cdl"]).startswith(
        b"cdl: Ma\\xefs"
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("products: {}", "has no version"),
        ("version: 2", "Upgrade geoda"),
        ("version: 1\nproduct: {}", "unknown key `product`"),
        ("version: 1\nproducts: [a]", "write `products` as names"),
        ("version: 1\nproducts: {a: {", "line 2: not valid YAML"),
        ("version: 1\nproducts: {a: {like: b}}", "no earlier entry"),
        ("version: 1\nproducts: {cdl: {bands: {class: {scael: 2}}}}", "bands.class.scael: unknown key"),
        ("version: 1\nproducts: {cdl: {quality: [{band: qa}]}}", "`qa` is used but"),
        ("version: 1\nproducts: {cdl: {routes: [{service: s, collection: c}]}}", "service 's'"),
        (
            "version: 1\nproducts: {cdl: {routes: [{service: isric, collection: c, unless: {a: b}}]}}",
            "STAC only",
        ),
    ],
)
def test_a_faulty_file_is_named_with_its_fault(own, text, message):
    own(text)
    with pytest.raises(InputError, match=f"mine.yaml.*{message}"):
        catalog.entry("cdl")
