"""What the project keeps for the box "Hand in": the title block, and how designs are accepted."""
