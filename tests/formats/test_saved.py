"""Saved sets."""

import os
import zlib
from pathlib import Path

import pytest
import z3

from generators import seeds, set_text
from nddkit import NDD, InputError, NddkitError, validate
from nddkit.ndd import from_saved

FIXTURE = Path(__file__).parents[1] / "data/version-1.ndd"


def fixture_set():
    base = NDD.parse(
        "{ [x, größe, t] : -5 <= x <= 10^20 and größe = floor(x/3) and t = 1 }", base=3
    )
    return (base - NDD.parse("exists k: x = 4k")).exists("t").rename(größe="y")


def resealed(body):
    return f"nddkit-set 1 {len(body)} {zlib.crc32(body):08x}\n".encode() + body


def test_the_first_format_still_opens(engine):
    ndd = NDD.load(FIXTURE)
    assert (ndd.variables, ndd.base) == (("x", "y"), 3)
    assert ndd == fixture_set()
    assert ndd.in_base(2) == ndd
    assert validate(ndd.convex_hull(), ndd).proved


def test_both_engines_write_the_same_bytes(monkeypatch, tmp_path):
    for name in ("compiled", "automata-lib"):
        monkeypatch.setenv("NDDKIT_ENGINE", name)
        ndd = fixture_set()
        assert ndd.states
        ndd.save(tmp_path / name)
    assert (tmp_path / "compiled").read_bytes() == (tmp_path / "automata-lib").read_bytes()


def test_round_trips(tmp_path):
    x, p = z3.Int("x"), z3.Bool("p")
    unusual = z3.And(
        x >= 1.5,
        z3.Abs(x) <= z3.IntVal(2) ** 3,
        z3.ForAll([p], z3.Or(p, x > 2)),
        z3.AtMost(p, x > 4, 1),
    )
    sets = [
        NDD.from_z3(unusual),
        NDD.from_regex("0*1"),
        NDD.empty("x"),
        NDD.universe([]),
        NDD.from_points([10**5000]),
    ]
    for ndd in sets + [NDD.parse(set_text(rng, "xy")) for rng in seeds(20)]:
        ndd.save(tmp_path / "set")
        loaded = NDD.load(tmp_path / "set")
        assert (loaded, loaded.variables) == (ndd, ndd.variables)
        assert loaded.formula is None if ndd.formula is None else loaded.formula.eq(ndd.formula)


def test_every_truncation_and_damaged_byte_is_refused():
    data = NDD.parse("0 < x < 5")._saved()
    for at in range(len(data)):
        for damaged in (data[:at], data[:at] + bytes([data[at] ^ 4]) + data[at + 1 :]):
            with pytest.raises(InputError):
                from_saved(damaged)


def test_a_newer_version_is_refused():
    with pytest.raises(InputError, match=r"version 4.*upgrade"):
        from_saved(b"nddkit-set 4 whatever comes then")


def test_damage_under_a_correct_checksum_is_refused_or_harmless(engine):
    body = fixture_set().fix(x=1)._saved().partition(b"\n")[2]
    table = NDD.parse("0 <= x < y < 4")._saved().partition(b"\n")[2]
    refused = 0
    for rng in seeds(400):
        changed = bytearray(rng.choice([body, table]))
        at = rng.randrange(len(changed))
        changed[at] = rng.choice(b'0123"[], ') if at < changed.index(b"\n") else rng.randrange(12)
        try:
            ndd = from_saved(resealed(bytes(changed)))
            assert (
                all(point in ndd for point in ndd.convex_hull().vertices) or ndd.convex_hull().lines
            )
            ndd.in_base(5)
        except NddkitError:
            refused += 1
    assert refused > 200


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "set").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="no space left"):
        NDD.parse("x > 0").save(tmp_path / "set")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_the_third_format_still_opens():
    words = NDD.load(FIXTURE.with_name("version-3-words.ndd"))
    mixed = {(k ^ (k << 4 | k >> 4)) % 256 for k in range(40)}
    assert set(words) == {((k + 128) % 256 - 128,) for k in mixed}
    assert len(~words) == 256 - len(mixed)
    assert validate(words.convex_hull(), words).proved
    points = NDD.load(FIXTURE.with_name("version-3-points.ndd"))
    assert list(points) == [(0, -5), (1, 10**30)]
    assert (~points).bounds()["p"] == (0, 1)
