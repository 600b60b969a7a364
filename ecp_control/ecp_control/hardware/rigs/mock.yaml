# Mock hardware, which reports each command back as its state. Nothing moves.
format: 1
plugin: mock_components/GenericSystem
rate: 100
states: [position]
start_at_rest: true
each_actuator: {max_speed: null, max_effort: null}  # mock hardware has the design's limits
