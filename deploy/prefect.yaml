# The deployments of `sunweir serve`, for a work pool. Deploy once for each project:
#   SUNWEIR_NAME=my-river SUNWEIR_PROJECT=/projects/my-river SUNWEIR_TIMEZONE=Africa/Nairobi \
#     prefect --no-prompt deploy --all --prefect-file deploy/prefect.yaml
# The times are the defaults of a project's [schedule], which is not read here: change them below.
name: sunweir

# The worker has Sunweir installed, so there is no code to fetch.
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: .

definitions:
  project: &project
    name: "{{ $SUNWEIR_NAME }}"
    parameters:
      project_path: "{{ $SUNWEIR_PROJECT }}"
    work_pool:
      name: sunweir
  clock: &clock
    timezone: "{{ $SUNWEIR_TIMEZONE }}"

deployments:
  - <<: *project
    entrypoint: flows.daily.day_ahead
    schedules:
      - { <<: *clock, cron: "0 12 * * *" }

  # On demand. For five minutes before each hour, add: schedules: [{ <<: *clock, cron: "55 * * * *" }]
  - <<: *project
    entrypoint: flows.daily.replan.replan

  - <<: *project
    entrypoint: flows.serving.review.review
    schedules:
      - { <<: *clock, cron: "0 6 * * *" }

  - <<: *project
    entrypoint: flows.serving.retrain.retrain
    schedules:
      - { <<: *clock, cron: "0 7 * * mon" }

  - <<: *project
    entrypoint: flows.serving.backtest.backtest

  - <<: *project
    entrypoint: flows.serving.simulate.simulate

  - <<: *project
    entrypoint: flows.serving.plan.plan

  - <<: *project
    entrypoint: flows.serving.study.study
