"""Works out a target's conventions from its answers."""
