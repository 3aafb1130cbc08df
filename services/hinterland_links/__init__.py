"""Links the planners, through events only: what one decides becomes what another knows."""
