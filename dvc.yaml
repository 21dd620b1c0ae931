# `soilflux plan` writes these stages from params.yaml. Stages of your own, under other names, are kept.
# DVC needs lists of one length for all studies of a stage, so a shorter list repeats its first entry.
stages:
  plan:
    cmd: python pipelines/plan.py
    deps:
      - pipelines/plan.py
      - data/cases/runoff.yaml
      - data/observed/flume_bromide.csv
      - data/cases/hillslope.yaml
      - data/cases/column.yaml
      - data/cases/aggregates.yaml
      - data/cases/catchment.yaml
      - data/observed/catchment_floods_synthetic.csv
      - data/cases/wind.yaml
      - data/observed/wind_tunnel.csv
    params:
      - studies
    outs:
      - .soilflux/planned:
          persist: true
  prepare:
    foreach:
      column:
        deps:
          - .soilflux/planned
          - data/cases/aggregates.yaml
        params:
          - studies.column.prepare
    do:
      cmd: python pipelines/prepare.py ${key}
      deps:
        - src/soilflux
        - ${item.deps[0]}
        - ${item.deps[1]}
      params:
        - ${item.params[0]}
      outs:
        - models/${key}/prepared
  calibrate:
    foreach:
      runoff:
        deps:
          - .soilflux/planned
          - data/cases/runoff.yaml
          - data/observed/flume_bromide.csv
          - .soilflux/planned
        params:
          - studies.runoff.case
          - studies.runoff.set
          - studies.runoff.calibrate
      hillslope:
        deps:
          - .soilflux/planned
          - data/cases/hillslope.yaml
          - .soilflux/planned
          - .soilflux/planned
        params:
          - studies.hillslope.case
          - studies.hillslope.set
          - studies.hillslope.case
      column:
        deps:
          - .soilflux/planned
          - models/column/prepared
          - data/cases/column.yaml
          - models/column/prepared/memory.json
        params:
          - studies.column.case
          - studies.column.set
          - studies.column.case
      catchment:
        deps:
          - .soilflux/planned
          - data/cases/catchment.yaml
          - data/observed/catchment_floods_synthetic.csv
          - .soilflux/planned
        params:
          - studies.catchment.case
          - studies.catchment.set
          - studies.catchment.calibrate
      wind:
        deps:
          - .soilflux/planned
          - data/cases/wind.yaml
          - data/observed/wind_tunnel.csv
          - .soilflux/planned
        params:
          - studies.wind.case
          - studies.wind.set
          - studies.wind.calibrate
    do:
      cmd: python pipelines/calibrate.py ${key}
      deps:
        - src/soilflux
        - ${item.deps[0]}
        - ${item.deps[1]}
        - ${item.deps[2]}
        - ${item.deps[3]}
      params:
        - ${item.params[0]}
        - ${item.params[1]}
        - ${item.params[2]}
      outs:
        - models/${key}/case.yaml
        - reports/${key}/calibration
  simulate:
    foreach:
      runoff:
        deps:
          - models/runoff/case.yaml
          - reports/runoff/calibration
          - models/runoff/case.yaml
          - models/runoff/case.yaml
        params:
          - studies.runoff.case
          - studies.runoff.simulate
          - studies.runoff.evaluate
      hillslope:
        deps:
          - models/hillslope/case.yaml
          - reports/hillslope/calibration
          - models/hillslope/case.yaml
          - models/hillslope/case.yaml
        params:
          - studies.hillslope.case
          - studies.hillslope.simulate
          - studies.hillslope.evaluate
      column:
        deps:
          - models/column/case.yaml
          - reports/column/calibration
          - models/column/prepared
          - models/column/prepared/memory.json
        params:
          - studies.column.case
          - studies.column.simulate
          - studies.column.evaluate
      catchment:
        deps:
          - models/catchment/case.yaml
          - reports/catchment/calibration
          - models/catchment/case.yaml
          - models/catchment/case.yaml
        params:
          - studies.catchment.case
          - studies.catchment.simulate
          - studies.catchment.evaluate
      wind:
        deps:
          - models/wind/case.yaml
          - reports/wind/calibration
          - models/wind/case.yaml
          - models/wind/case.yaml
        params:
          - studies.wind.case
          - studies.wind.simulate
          - studies.wind.case
    do:
      cmd: python pipelines/simulate.py ${key}
      deps:
        - src/soilflux
        - ${item.deps[0]}
        - ${item.deps[1]}
        - ${item.deps[2]}
        - ${item.deps[3]}
      params:
        - ${item.params[0]}
        - ${item.params[1]}
        - ${item.params[2]}
      outs:
        - data/simulated/${key}.csv
        - data/simulated/${key}.fresh.csv
        - reports/${key}/case
  train:
    foreach:
      runoff:
        deps:
          - data/simulated/runoff.csv
          - reports/runoff/case
          - reports/runoff/calibration
        params:
          - studies.runoff.train
      hillslope:
        deps:
          - data/simulated/hillslope.csv
          - reports/hillslope/case
          - reports/hillslope/calibration
        params:
          - studies.hillslope.train
      column:
        deps:
          - data/simulated/column.csv
          - reports/column/case
          - reports/column/calibration
        params:
          - studies.column.train
      catchment:
        deps:
          - data/simulated/catchment.csv
          - reports/catchment/case
          - reports/catchment/calibration
        params:
          - studies.catchment.train
      wind:
        deps:
          - data/simulated/wind.csv
          - reports/wind/case
          - reports/wind/calibration
        params:
          - studies.wind.train
    do:
      cmd: python pipelines/train.py ${key}
      deps:
        - src/soilflux
        - ${item.deps[0]}
        - ${item.deps[1]}
        - ${item.deps[2]}
      params:
        - ${item.params[0]}
      outs:
        - models/${key}/anfis.json
        - models/${key}/targets
        - reports/${key}/training
  evaluate:
    foreach:
      runoff:
        deps:
          - data/simulated/runoff.csv
          - data/simulated/runoff.fresh.csv
          - models/runoff/anfis.json
          - models/runoff/targets
      hillslope:
        deps:
          - data/simulated/hillslope.csv
          - data/simulated/hillslope.fresh.csv
          - models/hillslope/anfis.json
          - models/hillslope/targets
      column:
        deps:
          - data/simulated/column.csv
          - data/simulated/column.fresh.csv
          - models/column/anfis.json
          - models/column/targets
      catchment:
        deps:
          - data/simulated/catchment.csv
          - data/simulated/catchment.fresh.csv
          - models/catchment/anfis.json
          - models/catchment/targets
      wind:
        deps:
          - data/simulated/wind.csv
          - data/simulated/wind.fresh.csv
          - models/wind/anfis.json
          - models/wind/targets
    do:
      cmd: python pipelines/evaluate.py ${key}
      deps:
        - src/soilflux
        - ${item.deps[0]}
        - ${item.deps[1]}
        - ${item.deps[2]}
        - ${item.deps[3]}
      outs:
        - reports/${key}/evaluation.png
        - reports/${key}/targets
      metrics:
        - reports/${key}/metrics.json
      plots:
        - reports/${key}/predictions.csv:
            template: scatter
            x: actual
            y: anfis
  report:
    cmd: python pipelines/report.py
    deps:
      - src/soilflux
      - models/runoff
      - reports/runoff
      - models/hillslope
      - reports/hillslope
      - models/column
      - reports/column
      - models/catchment
      - reports/catchment
      - models/wind
      - reports/wind
    params:
      - studies
    outs:
      - reports/index.html
