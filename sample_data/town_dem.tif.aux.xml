<PAMDataset>
  <PAMRasterBand band="1">
    <Metadata>
      <MDI key="STATISTICS_MINIMUM">3015</MDI>
      <MDI key="STATISTICS_MAXIMUM">3604</MDI>
      <MDI key="STATISTICS_MEAN">3146.581</MDI>
      <MDI key="STATISTICS_STDDEV">108.9067852957</MDI>
      <MDI key="STATISTICS_VALID_PERCENT">100</MDI>
    </Metadata>
  </PAMRasterBand>
</PAMDataset>
