"""What releases have saved and offered. Nothing in the files is ever changed: a later release adds its own."""

import inspect
import json
import pickle
from inspect import Parameter

import pytest
from conftest import ROOT

import svj

RELEASED = ROOT / "tests/files/released"


def test_the_first_releases_files_open():
    path = ROOT / "tests/files/fit_version_1.json"
    old = svj.Fit.load(path)
    assert old.model.params == json.loads(path.read_text())["params"] and len(old.quotes) == 15
    quote = old.quotes.iloc[0]
    price = svj.price(old.model, "call", strike=quote.strike, **old.market(quote.maturity))
    assert price == pytest.approx(quote.model_price, rel=1e-9)
    text = (ROOT / "tests/files/barrier_version_1.json").read_text()
    assert svj.Estimate.from_json(text).price == json.loads(text)["price"]


def test_pickles_open():
    fit, greeks, estimate = pickle.loads((RELEASED / "objects.pickle").read_bytes())
    assert json.loads(fit.to_json()) == json.loads((RELEASED / "fit_with_market.json").read_text())
    assert greeks.price == pytest.approx(svj.price(fit.model, "call", 100, 100, 1), rel=1e-11)
    first = svj.Estimate.from_json((RELEASED / "first_paths.json").read_bytes())
    with pytest.warns(svj.SvjWarning, match="bias"):
        assert svj.merge([first, estimate]).paths == 2000


def test_pickles_with_pieces_records_and_markets_open():
    fit, model, fitted, market = pickle.loads((RELEASED / "objects_1_1.pickle").read_bytes())
    saved = json.loads((RELEASED / "fit_with_record.json").read_text())
    assert json.loads(fit.to_json()) == saved and list(model.params["theta"]) == saved["params"]["theta"]
    first = saved["market"]["expiries"][0]
    assert fitted.forward(first["maturity"]) == pytest.approx(first["forward"], rel=1e-12)
    assert market.forward([0.4, 0.6]).round(2).tolist() == [101.87, 100.53]


def broken(released, function):
    """The arguments through which a call that suited the released signature would now fail, or mean something else."""
    old = inspect.signature(eval(f"lambda {released}: None")).parameters
    new = inspect.signature(function).parameters
    places = list(new.values())

    def is_kept(place, was):
        if was.kind == Parameter.VAR_KEYWORD:
            return any(each.kind == was.kind for each in places)
        if was.kind == Parameter.KEYWORD_ONLY:
            now = new.get(was.name)
        else:
            now = places[place] if place < len(places) else None
        # An argument may come to be allowed both by its place and by its name.
        kinds = was.kind, Parameter.POSITIONAL_OR_KEYWORD
        if now is None or now.kind not in kinds or now.name != was.name:
            return False
        # A call that had to give an argument does not notice that it has gained a default.
        return was.default is was.empty or repr(now.default) == repr(was.default)

    changed = [was.name for place, was in enumerate(old.values()) if not is_kept(place, was)]
    added = [each for each in places if each.name not in old]
    gathering = Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD
    return changed + [each.name for each in added if each.default is each.empty and each.kind not in gathering]


def test_every_argument_keeps_its_place_and_its_default():
    for line in (RELEASED / "python.txt").read_text().splitlines():
        name, _, released = line.partition(": ")
        assert broken(released, getattr(svj, name)) == [], name


@pytest.mark.parametrize(
    ("now", "found"),
    [
        pytest.param("spot, strike, rate=0.0, *, seed=0, threads=1, **rest", [], id="the same"),
        pytest.param("spot, strike, rate=0.0, curve=None, *, threads=1, steps=9, seed=0, **more", [], id="extended"),
        pytest.param("spot, strike, curve=None, rate=0.0, *, seed=0, threads=1, **rest", ["rate"], id="inserted"),
        pytest.param("strike, spot, rate=0.0, *, seed=0, threads=1, **rest", ["spot", "strike"], id="reordered"),
        pytest.param("spot, strike, rate=0.0, *, steps, seed=0, threads=1, **rest", ["steps"], id="new and required"),
        pytest.param("spot, strike, rate=0.0, *, seed, threads=1, **rest", ["seed"], id="now required"),
        pytest.param("spot, strike, rate=0.0, *, seed=1, threads=1, **rest", ["seed"], id="another default"),
        pytest.param("price, strike, rate=0.0, *, seed=0, threads=1, **rest", ["spot", "price"], id="renamed"),
        pytest.param("spot, strike, *, rate=0.0, seed=0, threads=1, **rest", ["rate"], id="only by name"),
        pytest.param("spot, /, strike, rate=0.0, *, seed=0, threads=1, **rest", ["spot"], id="only by place"),
        pytest.param("spot, strike, rate=0.0, *, seed=0", ["threads", "rest"], id="removed"),
    ],
)
def test_a_changed_signature_is_found(now, found):
    assert broken("spot, strike, rate=0.0, *, seed=0, threads=1, **rest", eval(f"lambda {now}: None")) == found


def test_every_class_keeps_its_attributes_and_its_methods(heston):
    """On instances, since a method may become an attribute that can be called."""
    fit = svj.Fit.load(RELEASED / "fit_with_market.json")
    estimate = svj.simulate(heston, "call", 100, 100, 1, paths=1000, steps=4)
    paths = svj.paths(heston, 100, 1, paths=2, steps=2)
    instances = {type(each).__name__: each for each in (heston, fit, fit.market, estimate, paths)}
    instances["Greeks"] = svj.greeks(heston, "call", 100, 100, 1)
    for line in (RELEASED / "python_classes.txt").read_text().splitlines():
        path, bracket, released = line.removesuffix(")").partition("(")
        name, _, attribute = path.partition(".")
        member = getattr(instances[name], attribute) if attribute else getattr(svj, name)
        if bracket:
            assert broken(released, member) == [], path
        else:
            assert not inspect.ismethod(member), path
    times, spots, variances = paths
    assert times is paths.times and spots is paths.spots and variances is paths.variances
