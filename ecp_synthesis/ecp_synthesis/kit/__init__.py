"""From a design to a kit that can be printed, bought and put together, in millimetres."""
