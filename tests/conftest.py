import os

# In our own tests a fault of ours is to be seen, and not to be survived.
os.environ["ROTCONFORM_DEBUG"] = "1"
