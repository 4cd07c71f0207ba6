"""Write a schedule into the registrar's file that its term started from, changing only the cells that must."""
