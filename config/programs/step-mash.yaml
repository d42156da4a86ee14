name: Step mash
unit: C
steps:
  - {temperature: 52, soak_minutes: 15} # protein rest
  - {temperature: 63, ramp_minutes: 11, soak_minutes: 35} # beta amylase
  - {temperature: 72, ramp_minutes: 9, soak_minutes: 25} # alpha amylase
  - {temperature: 77, ramp_minutes: 5, soak_minutes: 10} # mash-out
