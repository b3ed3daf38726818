# `premonn deploy` deploys this file with the schedules of premonn.toml. To use it as it stands, set
# PREMONN_WORKSPACE (an absolute path) and PREMONN_TIMEZONE, create the pool once with
# `prefect work-pool create premonn --type process`, then run `prefect deploy --all`.
# The entry points are modules, so this file works from any folder once premonn is installed.
name: premonn

pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "{{ $PREMONN_WORKSPACE }}"

definitions:
  common: &common
    work_pool: {name: premonn}
    parameters: {workspace: "{{ $PREMONN_WORKSPACE }}"}

deployments:
  - <<: *common
    name: hourly
    entrypoint: premonn.deployments:ingest
    concurrency_limit: {limit: 1, collision_strategy: CANCEL_NEW}
    schedules:
      - {cron: "30 * * * *", timezone: "{{ $PREMONN_TIMEZONE }}", slug: hourly}

  # No concurrency limit: runs take turns on the workspace's lock, which a killed run cannot keep.
  - <<: *common
    name: midnight
    entrypoint: premonn.deployments:forecast
    schedules:
      - {cron: "0 0 * * *", timezone: "{{ $PREMONN_TIMEZONE }}", slug: midnight}

  - <<: *common
    name: manual
    entrypoint: premonn.deployments:backfill

  - <<: *common
    name: outlooks
    entrypoint: premonn.deployments:outlook
    schedules:
      - {cron: "0 3 * * *", timezone: "{{ $PREMONN_TIMEZONE }}", slug: daily}

  # Only a workspace with a [harvest] block can run this, so its schedule starts switched off.
  - <<: *common
    name: plan
    entrypoint: premonn.deployments:harvest
    schedules:
      - {cron: "0 5 * * *", timezone: "{{ $PREMONN_TIMEZONE }}", slug: daily, active: false}
