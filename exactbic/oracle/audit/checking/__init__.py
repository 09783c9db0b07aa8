"""The checks of the code that plans, samples and charges. A good mechanism can come of faulty code."""
