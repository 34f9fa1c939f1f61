"""Does the model hold? Is there timing, one shape, one clock, and do other methods agree?"""
