"""Nav2's stock trees, driven through the plugin by a robot without physics."""
