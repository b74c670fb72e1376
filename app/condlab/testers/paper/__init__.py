"""The algorithms of Canonne, Ron and Servedio, step for step."""
