"""What every public class offers: its source, pickles that name no module, and `is_flagged`."""

import copy
import inspect
import pickle

import pytest

import robustviz as rv

CLASSES = [kind for name in rv.__all__ if inspect.isclass(kind := getattr(rv, name))]


@pytest.mark.parametrize("kind", CLASSES)
def test_inspect_finds_the_source(kind):
    assert f"class {kind.__name__}" in inspect.getsource(kind)


@pytest.mark.usefixtures("own_pickling")
@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_pickles_name_no_module_under_any_protocol(protocol):
    warning = rv.DataWarning("Two rows were dropped.")
    warning.kind = "dropped"
    content = pickle.dumps([rv.MultivariateT(4), rv.DataError("No rows."), warning], protocol)
    assert b"robustviz." not in content
    reference, error, opened = pickle.loads(content)
    assert reference == rv.MultivariateT(4)
    assert (type(error), str(error)) == (rv.DataError, "No rows.")
    assert (str(opened), opened.kind) == (str(warning), "dropped")


def test_a_copy_of_a_subclass_keeps_its_class_and_contents():
    class Refusal(rv.DataError):
        pass

    copied = copy.deepcopy(Refusal("No rows."))
    assert (type(copied), str(copied)) == (Refusal, "No rows.")


def test_every_result_with_flagged_has_is_flagged():
    def has(kind, name):
        return hasattr(kind, name) or name in getattr(kind, "__dataclass_fields__", ())

    flagging = [kind for kind in CLASSES if has(kind, "flagged")]
    assert rv.Bag in flagging
    assert [kind for kind in flagging if not has(kind, "is_flagged")] == []


@pytest.mark.parametrize("analysis", [rv.omd, rv.outliers, rv.bag])
def test_is_flagged_tells_rows_with_one_label_apart(analysis):
    data = rv.datasets.make_normal(40).set_axis(["a", "b"] * 20)
    data.iloc[7] = 30.0
    result = analysis(data)
    assert result.is_flagged.index.equals(data.index)
    assert result.is_flagged.iloc[7]
    assert not result.is_flagged["b"].all()
    assert result.labels[result.is_flagged.to_numpy()].equals(result.flagged)
