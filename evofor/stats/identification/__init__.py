"""What kind of movement a track is. `answer.identify` is the way in.

`steps` frees a track of unit and origin, `features` measures it, `network` weighs the measures
and `decision` names the result. `phases` labels a two-phase track by the better of two models,
`flights` and `walks`.
"""
