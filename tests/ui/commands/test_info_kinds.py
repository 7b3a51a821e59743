import json
from argparse import Namespace

from tests.buildings import write_cityjson
from tests.servers import Server
from tests.web_maps import (
    image_tile,
)
from ui.commands import info


def test_a_city_model_is_counted(tmp_path, capsys):
    write_cityjson(tmp_path / "town.json")
    info.run(Namespace(file=str(tmp_path / "town.json"), json=True))
    report = json.loads(capsys.readouterr().out)
    assert (report["role"], report["features"]) == ("buildings", 1)


def test_an_address_is_described_without_its_key(capsys):
    with Server() as server:
        url = server.add_tiles("photo", image_tile, range(4)) + "?key=k3y"
        info.run(Namespace(file=url, json=True))
    printed = capsys.readouterr()
    report = json.loads(printed.out)
    assert (report["role"], report["format"], report["width"]) == ("image", "XYZ", 2048)
    assert "k3y" not in printed.out + printed.err
