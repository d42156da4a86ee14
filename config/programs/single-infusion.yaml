# One rest and a mash-out. docs/programs.md describes the format.
name: Single infusion
unit: C # of this file; it is converted if the controller shows the other
steps:
  - {temperature: 67, soak_minutes: 60} # with no ramp, it heats as fast as the rig can
  - {temperature: 76, ramp_minutes: 10, soak_minutes: 10}
