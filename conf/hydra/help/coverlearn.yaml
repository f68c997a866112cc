app_name: coverlearn
header: "coverlearn: learn a small cover of your data, whose nerve shows its shape."
footer: "--cfg job prints the settings of a command without running it; --hydra-help lists Hydra's flags."
template: |-
  ${hydra.help.header}

    coverlearn                                     the bundled digits
    coverlearn model=gnn data=mnist
    coverlearn data=file data.path=cells.csv data.label=cell_type n_cover=40
    coverlearn data=file data.path=cells.h5ad root=Stem
    coverlearn data=file data.path=cloud.npy n_cover=smallest
    coverlearn loss=paper                          the paper's method
    coverlearn task=repeat run=outputs/<run>       the same cover again
    coverlearn task=reopen run=outputs/<run> threshold=0.7
    coverlearn task=place run=outputs/<run> data=file data.path=new.csv
    coverlearn -m data=sphere2 reg=1,10,100        a sweep

  == Groups (group=option) ==

  $APP_CONFIG_GROUPS
  == Settings (key=value) ==

  $CONFIG
  ${hydra.help.footer}
