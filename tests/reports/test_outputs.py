"""A model's files through the gateway, the clients and the command line."""

import asyncio
import json

import pytest

from millplan import AsyncClient, Client, InvalidRequest
from tests.cli.commands import millplan

CUTTING = "furniture-lotsizing/cutting"


def test_routes_and_clients_give_every_file(system):
    async def cards():
        async with AsyncClient(system.url, system.key) as other:
            return await other.cards(job, station="saw", lang="pt")

    with Client(system.url, system.key) as client:
        job = client.solve(CUTTING, client.example(CUTTING), gap=0.5)
        page = client.report(job, lang="pt", currency="BRL").decode()
        assert job.id in page and f"{job.finished_at:%d/%m/%Y %H:%M}" in page and "R$" in page
        assert "Padrão 1" in asyncio.run(cards()).decode()
        assert client.saw_file(job, version="1.14").startswith(b"HEADER,1.14,")
        assert client.labels(job, "csv", first=2).splitlines()[1].startswith(b"2,")
        assert b"Etiquetas" in client.labels(job, lang="pt")
        with pytest.raises(InvalidRequest, match="use one of saw"):
            client.cards(job, station="mill")
    answer = system.http.get(f"/v1/{CUTTING}/jobs/{job.id}/saw.ptx")
    assert answer.headers["content-disposition"] == f'attachment; filename="{job.id[:8]}.ptx"'


def test_the_command_line_writes_them_and_checks_wishes_before_it_solves(system, tmp_path):
    request = json.dumps(system.http.get(f"/v1/{CUTTING}/example").json())
    names = {"": "plan.ptx", "cards=": "floor.html", "labels=": "printer.csv"}
    reports = [f"--report={kind}{tmp_path / name}" for kind, name in names.items()]
    command = "solve", CUTTING, "-", "--url", system.url, "--gap", 0.5, *reports
    refused = millplan(*command, "--lang", "xx", stdin=request, api_key=system.key)
    assert refused.returncode == 2 and "use en or pt" in refused.stderr and not refused.stdout
    assert millplan(*command, "--lang", "pt", stdin=request, api_key=system.key).returncode == 0
    assert (tmp_path / "plan.ptx").read_bytes().startswith(b"HEADER,1.08")
    assert "Padrão 1" in (tmp_path / "floor.html").read_text()
    assert "piece_id" in (tmp_path / "printer.csv").read_text()
