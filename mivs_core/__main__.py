from mivs_core.cli import main

main(prog_name="mivs")
