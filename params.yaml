# Every choice of every study. A range is [LOW, HIGH] or [LOW, HIGH, log].
compute:
  workers: null      # one for each core
  scheduler: null    # or the address of a Dask scheduler

studies:
  runoff:
    question: How much of a solute spread on a plot does a storm wash off, and how much do macropores hold back? The plot also loses soil, by assumed values.
    case: data/cases/runoff.yaml
    set:
      sediment: {d50: 0.03 mm}    # assumed, with the defaults for bare silt: the paper weighed no soil
    calibrate:
      observed: data/observed/flume_bromide.csv
      trials: 96
      fit:
        solute.exchange_depth: [1 mm, 20 mm, log]
        macropores.volume_fraction: [0, 0.02]
    simulate:
      samples: 512
      vary:
        rain.intensity: [30 mm/h, 120 mm/h]
        rain.duration: [10 min, 90 min]
        plot.slope: [5 deg, 15 deg]
        macropores.volume_fraction: [0, 0.01]
        solute.adsorption: [0 L/kg, 2 L/kg]
    train: {target: [solute_loss, soil_loss], n_mfs: 3, order: 0, transform: none, max_epochs: 60}
    evaluate: {samples: 256}

  hillslope:
    question: How much of a nitrate dressing does a wet spell carry out of the foot of a slope?
    case: data/cases/hillslope.yaml
    set:
      duration: 96 h                        # the longest rain, and a day of drainage
      mesh: {along: 50 cm, down: 5 cm}      # docs/validation.md compares it with a fine one
    simulate:
      samples: 768
      vary:
        rain.intensity: [2 mm/h, 40 mm/h, log]
        rain.duration: [4 h, 72 h, log]
        slope.angle: [5 deg, 30 deg]
        initial.pressure_head: [-1 m, -0.1 m]
        fertiliser.depth: [5 cm, 40 cm]
    train: {target: solute_leached, n_mfs: [3, 3, 2, 2, 2], transform: none, max_epochs: 30}
    evaluate: {samples: 192}

  column:
    question: How much of a pulse of solute leaches through 30 cm of aggregated soil in two days, and how much do the aggregates hold back?
    prepare:
      case: data/cases/aggregates.yaml
      # Your own scan, in one line. The path is relative to the case:
      # set: {volume: {file: ../observed/scan.tif, pores: dark, median: 3}, voxel_size: 30 um}
    case: data/cases/column.yaml
    set:
      exchange: {law: measured, file: ../../models/column/prepared/memory.json, radius: 5 mm, diffusivity: 1.43e-6 cm^2/s}
      inlet: {pulse: 6 h}
      duration: 2 d
    simulate:
      samples: 1024
      vary:
        exchange.radius: [0.25 mm, 50 mm, log]                       # of the aggregates
        exchange.diffusivity: [5e-7 cm^2/s, 1e-5 cm^2/s, log]
        flux: [1 cm/d, 100 cm/d, log]
        mobile_fraction: [0.1, 1]
        dispersion: [1 cm^2/d, 1000 cm^2/d, log]
    train: {target: recovered_fraction, n_mfs: [3, 2, 6, 3, 2], order: 0, transform: none, max_epochs: 60}    # flux needs the most sets
    evaluate: {samples: 256}

  catchment:
    question: How much sediment does a storm take out of a steep catchment, and how much do ground cover and collapsing banks change that?
    case: data/cases/catchment.yaml
    set:
      rain: {intensity: 40 mm/h, depth: 40 mm}
      duration: null             # until 6 h after the rain
      step: 2 min
      outlet.area: 4.7 km^2      # a larger stream passes nearby
      sediment: {d50: 0.04 mm, channel_erodibility: 0.006}  # the slopes erode by the plot's law
      vegetation.ground_cover: 0.4
      gravity: {count: 20, volume: 50 m^3, smooth: true}    # the volume is assumed
    calibrate:
      observed: data/observed/catchment_floods_synthetic.csv
      synthetic: true            # made by make_catchment_floods.py, beside it, with a gravity count of 12
      trials: 32
      polish: 10
      weights: event
      fit:
        infiltration.final: [2 mm/h, 40 mm/h, log]
        manning.slope: [0.02, 0.4, log]
        sediment.flow_erodibility: [1e-4 s^2/m^2, 0.1 s^2/m^2, log]
        gravity.count: [1, 138, log]
    simulate:
      samples: 512
      vary:
        rain.depth: [10 mm, 150 mm]
        rain.intensity: [10 mm/h, 120 mm/h]
        antecedent.rain: [0 mm, 100 mm]
        vegetation.ground_cover: [0, 1]
        gravity.count: [0, 138]  # 138 is every channel cell
    train: {target: sediment_yield, n_mfs: 3, order: 0, transform: none, max_epochs: 60}
    evaluate: {samples: 256}

  wind:
    question: How much loose sand does a wind strip from a tray, and how much does a higher threshold save?
    case: data/cases/wind.yaml
    set: {}
    calibrate:
      observed: data/observed/wind_tunnel.csv
      trials: 16
      weights: relative
      fit:
        classes.0.erosion.rate: [0.0003 1/s, 0.03 1/s, log]
    simulate:
      samples: 1024
      vary:
        wind.speed: [5 m/s, 25 m/s]
        wind.duration: [10 s, 600 s]
        classes.0.erosion.threshold: [0 m/s, 12 m/s]
        classes.0.influx: [0 g/s, 50 g/s]
    train: {target: eroded, n_mfs: 3, order: 0, transform: none, max_epochs: 60}
