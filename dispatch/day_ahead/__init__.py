"""The default model: the true power equation, and limits that hold for every path in the band."""
