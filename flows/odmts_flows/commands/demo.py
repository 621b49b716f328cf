"""`odmts demo`."""

from odmts_flows.commands import run
from odmts_flows.commands.common import JsonOption, SetOption, WorkspaceOption, open_workspace
from odmts_flows.terminal import tell


def command(
    settings: SetOption = None,
    prefect: run.PrefectOption = False,
    workspace_dir: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run a small built-in city, offline."""
    from odmts.demo import write_demo

    workspace = open_workspace(workspace_dir)
    workspace.check_writable()
    scenario_file = write_demo(workspace.path / "demo")
    tell(f"The demo's scenario is {scenario_file}. Copy its folder to make it your own.", style="dim")
    run.command(scenario_file, settings, prefect=prefect, workspace_dir=workspace_dir, as_json=as_json)
