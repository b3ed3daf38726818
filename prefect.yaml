# Set PREMONN_WORKSPACE and PREMONN_TIMEZONE, then run `prefect deploy --all`.
name: premonn

deployments:
  - name: midnight
    entrypoint: flows.forecast:forecast
    work_pool: {name: premonn}
    parameters: {workspace: "{{ $PREMONN_WORKSPACE }}"}
    concurrency_limit: {limit: 1, collision_strategy: ENQUEUE}
    schedules:
      - {cron: "0 0 * * *", timezone: "{{ $PREMONN_TIMEZONE }}", slug: midnight}

  - name: manual
    entrypoint: flows.backfill:backfill
    work_pool: {name: premonn}
    parameters: {workspace: "{{ $PREMONN_WORKSPACE }}"}
