from resmap.cli import main

main(prog_name="resmap")
