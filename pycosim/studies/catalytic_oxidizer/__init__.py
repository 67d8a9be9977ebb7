"""A regenerative catalytic oxidizer for mine ventilation air, held at temperature by a hot-gas purge."""
