"""The headings and labels that labs use, as `heading` reduces them. The likeliest come first."""


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


GENE = _words("gene genes genename genesymbol geneid symbol transcript ensemblid idref")
VARIABLE = GENE + _words(
    "protein analyte marker metabolite variable node feature names readout response responseid "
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
STATISTIC = _words("statistic stat metric measure parameter datatype measurementtype unit units")
SPREAD = _words("sd stdev stddev std sem se cv ci upper lower")
REFERENCE_CT = _words("cthkg hkgct ctref refct ctreference referencect cqref refcq referencecq")
REFERENCE_GENE = _words(
    "reference ref hkg housekeeping gapdh actb actin bactin betaactin βactin 18s 18srrna rn18s "
    "b2m hprt hprt1 tbp ppia rplp0 36b4 rpl13a rpl32 rp49 gusb ubc ywhaz u6 act1"
)
LOADING_CONTROL = REFERENCE_GENE + _words(
    "tubulin atubulin btubulin alphatubulin betatubulin αtubulin βtubulin vinculin laminb1 "
    "histoneh3 hsp90 ponceau totalprotein loading loadingcontrol"
)

CONDITION = _words(
    "condition conditions treatment perturbation perturbed intervention group genotype "
    "sampletype knockout knockdown drug inhibitor sirna guide strain contrast comparison cluster "
    "shrna sgrna grna grnatarget guidetarget genetarget perturbedgene"
)
TARGET = _words("target targetgene genetarget perturbed perturbation intervention regulator tf")
PLAIN_CONTROL = _words("control controls ctrl ctl nt")
CONTROL = PLAIN_CONTROL + _words(
    "untreated unperturbed observational baseline vehicle dmso mock wt wildtype scrambled "
    "scramble scr nontargeting"
)
# These controls check the assay, and are no unperturbed samples.
ASSAY_CONTROL = _words("positive pos isotype fmo unstained template")
INDIVIDUAL = _words("donor patient subject animal mouse")
SAMPLE = (
    *_words("biologicalreplicate biologicalrep bioreplicate biorep biosample"),
    *INDIVIDUAL,
    *_words("sample sampleid samplename replicate rep wellname"),
)
PAIRING = INDIVIDUAL + _words("pair plate blot gel membrane batch experiment run block litter")
SAMPLE_NAME = ("", *_words("sample sampleid samplename wellname id name"))
TECHNICAL = _words("technicalreplicate technicalrep techreplicate techrep")
FACTOR = _words("time timepoint day dose batch plate cellline celltype tissue sex")
BOOKKEEPING = (
    *SAMPLE,
    *TECHNICAL,
    *FACTOR,
    *PAIRING,
    *_words("id index row well cell cellid date unnamed0 lane task content"),
)

EFFECT = _words("avglog2fc log2foldchange logfoldchanges logfoldchange logfc log2fc")
RAW_P = _words("pvalue pvals pval p")
ADJUSTED_P = _words("padj adjpvalue adjpval pvalsadj pvaladj fdr qvalue")
P_VALUE = RAW_P + ADJUSTED_P
