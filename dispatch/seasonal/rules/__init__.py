"""The methods that solve a linear program: fixed schedules, affine decision rules and foresight."""
