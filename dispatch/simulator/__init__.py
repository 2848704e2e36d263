"""Replay of a schedule on the nonlinear physics. It shares no equations with the models that it judges.

`reservoir`, `waterway`, `station`, `unit` and `pump` each hold the physics of one kind of part. `routing`
moves one step's water between them, `stepper` finds the flows that make the commanded power, and
`simulator` replays a whole horizon. Inside, arrays are (..., parts, paths), which keeps a step together.
"""
