"""R's names: their arguments, fields and printouts, over the engine, which imports nothing from here."""
