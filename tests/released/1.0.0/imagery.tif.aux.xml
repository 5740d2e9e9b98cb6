<PAMDataset>
  <PAMRasterBand band="1">
    <Metadata>
      <MDI key="STATISTICS_MAXIMUM">201</MDI>
      <MDI key="STATISTICS_MEAN">112.16384563304</MDI>
      <MDI key="STATISTICS_MINIMUM">23</MDI>
      <MDI key="STATISTICS_STDDEV">49.235182012846</MDI>
      <MDI key="STATISTICS_VALID_PERCENT">16.03</MDI>
    </Metadata>
  </PAMRasterBand>
  <PAMRasterBand band="2">
    <Metadata>
      <MDI key="STATISTICS_MAXIMUM">180</MDI>
      <MDI key="STATISTICS_MEAN">114.80365605958</MDI>
      <MDI key="STATISTICS_MINIMUM">39</MDI>
      <MDI key="STATISTICS_STDDEV">35.381096324938</MDI>
      <MDI key="STATISTICS_VALID_PERCENT">16.03</MDI>
    </Metadata>
  </PAMRasterBand>
  <PAMRasterBand band="3">
    <Metadata>
      <MDI key="STATISTICS_MAXIMUM">137</MDI>
      <MDI key="STATISTICS_MEAN">76.899796885579</MDI>
      <MDI key="STATISTICS_MINIMUM">24</MDI>
      <MDI key="STATISTICS_STDDEV">28.498407347665</MDI>
      <MDI key="STATISTICS_VALID_PERCENT">16.03</MDI>
    </Metadata>
  </PAMRasterBand>
</PAMDataset>
