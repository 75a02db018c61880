# One plant's two deployments, for a work pool. docs/operating.md has the commands.
# FIRSTSHIFT_PLANT is the plant's real, absolute path as the workers see it.
name: firstshift

# Workers import the installed package.
pull: []

deployments:
  - name: nightly
    description: Plans the plant every night.
    entrypoint: flows.plan.plan
    work_pool: &pool
      name: firstshift
    parameters:
      plant: &plant "{{ $FIRSTSHIFT_PLANT }}"
      trigger: nightly
    schedules:
      # Keep these as `nightly` and `timezone` are in plant.yaml.
      - cron: "0 2 * * *"
        timezone: Europe/Berlin

  - name: rerun
    description: Plans the plant again when its files have changed.
    entrypoint: flows.plan.plan
    work_pool: *pool
    parameters:
      plant: *plant
      trigger: rerun
    triggers:
      - type: event
        expect: [firstshift.plant.changed]
        match:
          prefect.resource.id: "firstshift.plant:{{ $FIRSTSHIFT_PLANT }}"
        # The events of five seconds make one run, which starts after the last of them.
        threshold: 1
        within: 5
        schedule_after: 5
