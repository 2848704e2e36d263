"""The MILPs (29) and (50) of Najibi, Alonso and Apostolopoulou (2018)."""
