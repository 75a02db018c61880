import os
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path
from uuid import uuid4

from prefect.client.schemas.actions import WorkPoolCreate
from prefect.workers.process import ProcessWorker

from tests.running import agreed_runs, eventually, flow_runs_of, latest, put, started

PREFECT = Path(sys.executable).with_name("prefect")


def changed(plant):
    return {
        "id": str(uuid4()),
        "occurred": datetime.now(UTC).isoformat(),
        "event": "firstshift.plant.changed",
        "resource": {"prefect.resource.id": f"firstshift.plant:{plant}"},
    }


def test_a_worker_runs_the_rerun_that_an_erp_asks_for(prefect, small_plant, tmp_path):
    put(small_plant / "plant.yaml", (small_plant / "plant.yaml").read_text() + "time_limit: 0.1\n")
    template = ProcessWorker.get_default_base_job_template()
    prefect.create_work_pool(WorkPoolCreate(name="firstshift", type="process", base_job_template=template))
    (tmp_path / "prefect.yaml").write_bytes((Path(__file__).parents[2] / "prefect.yaml").read_bytes())
    environment = os.environ | {"FIRSTSHIFT_PLANT": str(small_plant), "PREFECT_WORKER_QUERY_SECONDS": "1"}
    with started(PREFECT, "worker", "start", "--pool", "firstshift", cwd=tmp_path, env=environment):
        subprocess.run([PREFECT, "--no-prompt", "deploy", "--all"], cwd=tmp_path, env=environment, check=True)
        nightly = prefect.read_deployment_by_name("firstshift/nightly")
        assert nightly.parameters == {"plant": str(small_plant), "trigger": "nightly"}
        assert nightly.schedules[0].schedule.cron == "0 2 * * *"
        prefect.pause_deployment(nightly.id)

        prefect.request("POST", "/events", json=[*map(changed, ["/another/plant", *[small_plant] * 3])])
        [run] = eventually(
            lambda: [run for run in flow_runs_of(prefect, small_plant) if run.state.is_final()]
        )
    assert run.state.is_completed(), run.state.message
    assert len(agreed_runs(small_plant)) == 1
    assert latest(small_plant, "runs")[0]["trigger"] == "rerun"
