"""The headings and labels that labs use, as `heading` reduces them. The likeliest come first."""


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


GENE = _words("gene genes genename genesymbol geneid symbol transcript ensemblid idref")
VARIABLE = GENE + _words(
    "protein analyte marker metabolite variable node feature names readout "
    "targetname target detector detectorname assay"
)
CT = _words("ct cq cp cт crt ctvalue cqvalue ctmean meanct cqmean meancq avgct thresholdcycle")
DELTA_CT = _words("dct δct deltact dcq δcq deltacq ddct δδct deltadeltact")
COUNT = _words("count counts rawcount rawcounts reads readcount umi umis")
VALUE = (
    *CT,
    *_words("value expression intensity abundance level signal concentration measurement npx"),
    *DELTA_CT,
    *COUNT,
)
REFERENCE_CT = _words("cthkg hkgct ctref refct ctreference referencect cqref refcq referencecq")
REFERENCE_GENE = _words(
    "reference ref hkg housekeeping gapdh actb actin bactin betaactin βactin 18s 18srrna rn18s "
    "b2m hprt hprt1 tbp ppia rplp0 36b4 rpl13a rpl32 rp49 gusb ubc ywhaz u6 act1"
)

CONDITION = _words(
    "condition conditions treatment perturbation perturbed intervention group genotype "
    "sampletype knockout knockdown drug inhibitor sirna guide strain contrast comparison cluster"
)
CONTROL = _words(
    "control controls ctrl ctl untreated unperturbed observational baseline vehicle dmso mock "
    "wt wildtype scrambled scramble scr nontargeting sicontrol sictrl shcontrol shctrl sgctrl"
)
SAMPLE = _words(
    "biologicalreplicate biologicalrep bioreplicate biorep biosample donor patient subject animal "
    "mouse sample sampleid samplename replicate rep wellname"
)
TECHNICAL = _words("technicalreplicate technicalrep techreplicate techrep")
FACTOR = _words("time timepoint day dose batch plate cellline celltype tissue sex")
BOOKKEEPING = (
    SAMPLE + TECHNICAL + FACTOR + _words("id index row well cell cellid run date unnamed0")
)

EFFECT = _words("log2foldchange logfc logfoldchanges log2fc avglog2fc")
P_VALUE = _words("pvalue pvals pval p padj adjpval pvalsadj pvaladj fdr")
