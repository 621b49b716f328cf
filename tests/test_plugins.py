import pickle
import shutil

import pytest

from odmts.errors import InputError
from odmts.plugins import PackedPlugins, load_plugin, plugin_files
from odmts.scenario.loading import build_scenario

SPEC = "rule:answer"


def write_rule(folder, value):
    (folder / "tools").mkdir(parents=True, exist_ok=True)
    (folder / "rule.py").write_text("import json\nfrom helper import VALUE\ndef answer(): return VALUE\n")
    (folder / "helper.py").write_text("from tools.values import VALUE\n")
    (folder / "tools" / "__init__.py").write_text("")
    (folder / "tools" / "values.py").write_text(f"VALUE = {value}\n")
    (folder / "unrelated.py").write_text("raise SystemExit\n")
    return build_scenario({"choice": {"model": SPEC}}, folder=folder)


def answer(folder):
    return load_plugin(SPEC, folder, key="choice.model")()


def test_two_folders_keep_their_own_modules_and_an_edit_is_seen(tmp_path):
    write_rule(tmp_path / "a", 1)
    write_rule(tmp_path / "b", 2)
    assert (answer(tmp_path / "a"), answer(tmp_path / "b")) == (1, 2)
    write_rule(tmp_path / "a", 3)
    assert answer(tmp_path / "a") == 3


def test_the_files_of_a_plugin_are_those_that_it_imports(tmp_path):
    found = plugin_files(write_rule(tmp_path, 1))
    assert {(key, file.relative_to(tmp_path).as_posix()) for key, file in found} == {
        ("choice.model", name) for name in ("rule.py", "helper.py", "tools/__init__.py", "tools/values.py")
    }


def test_packed_plugins_work_where_the_folder_is_absent(tmp_path):
    folder = tmp_path / "study"
    sent = pickle.dumps(PackedPlugins.of(write_rule(folder, 7)))
    shutil.rmtree(folder)
    with pickle.loads(sent).unpacked():
        assert answer(folder) == 7
    with pytest.raises(InputError, match="did not load"):
        answer(folder)


def test_an_installed_module_is_found(tmp_path):
    assert load_plugin("math:sqrt", tmp_path, key="choice.model")(9) == 3


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def answer(:", "SyntaxError"),
        ("raise SystemExit(3)", "SystemExit"),
        ("def answers(): ...", "Did you mean 'answers'"),
    ],
)
def test_a_broken_plugin_is_named_with_its_fault(tmp_path, source, message):
    (tmp_path / "rule.py").write_text(source)
    with pytest.raises(InputError, match=f"choice.model = 'rule:answer'.*{message}"):
        answer(tmp_path)
